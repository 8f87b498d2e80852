"""One engine on the WHTC or WHSC, by Annex 4 of UN Regulation No. 49."""

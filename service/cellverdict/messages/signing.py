"""Ed25519 signatures on verdicts, so that a lab's verdict can be told from an edited one."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from hashlib import sha256

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key, load_pem_public_key

from cellverdict.messages.canonical import Fields, Json, canonical


def _key_id(key: Ed25519PublicKey) -> str:
    return sha256(key.public_bytes_raw()).hexdigest()


class SigningKey:
    """Signs in the same way every time, so the same history still gives the same bytes."""

    def __init__(self, pem: bytes) -> None:
        """Raises ValueError, naming the cause."""
        try:
            key = load_pem_private_key(pem, password=None)
        except TypeError:
            raise ValueError("the key is encrypted; give it without a password, in a file kept secret") from None
        except (ValueError, UnsupportedAlgorithm):
            raise ValueError("it is no private key in PEM; `openssl genpkey -algorithm ed25519` makes one") from None
        if not isinstance(key, Ed25519PrivateKey):
            raise ValueError("the key is not Ed25519; `openssl genpkey -algorithm ed25519` makes one that is")
        self._key, self.key_id = key, _key_id(key.public_key())

    def __call__(self, body: bytes) -> Json:
        return {"key_id": self.key_id, "value": b64encode(self._key.sign(body)).decode()}


def public_key(pem: bytes) -> Ed25519PublicKey:
    """Raises ValueError, naming the cause."""
    try:
        key = load_pem_public_key(pem)
    except (ValueError, UnsupportedAlgorithm):
        raise ValueError("it is no public key in PEM; `openssl pkey -in KEY -pubout` gives a key's own") from None
    if not isinstance(key, Ed25519PublicKey):
        raise ValueError("the key is not Ed25519")
    return key


class Trust:
    """The keys whose signatures count: the present one, and those that it has replaced."""

    def __init__(self, keys: Iterable[Ed25519PublicKey]) -> None:
        self._keys = {_key_id(key): key for key in keys}

    def faults(self, verdict: Fields) -> list[str]:
        signature = verdict.get("signature")
        if not isinstance(signature, dict):
            return ["it is not signed"]
        if (key := self._keys.get(str(signature.get("key_id")))) is None:
            return [f"it is signed by a key that is not trusted: {str(signature.get('key_id'))[:64]}"]
        signed = {name: value for name, value in verdict.items() if name not in ("signature", "verdict_id")}
        try:
            key.verify(b64decode(signature["value"], validate=True), canonical(signed))
        except (InvalidSignature, KeyError, TypeError, ValueError):
            return ["its signature does not fit: it was changed after it was signed"]
        return []

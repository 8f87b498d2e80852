"""One cell as a value: a number, a date, a unit or a word."""

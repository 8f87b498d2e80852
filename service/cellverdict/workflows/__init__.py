"""What the commands do, with no terminal. A workflow returns a result, raises `Failed`, and tells an `Observer`."""

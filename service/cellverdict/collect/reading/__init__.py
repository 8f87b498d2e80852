"""From the bytes of a file to its messages, or to the reasons why it is refused. Nothing here is stored."""

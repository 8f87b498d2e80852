"""From a log's samples to the fields of a message. A log is summed where it is read, so nothing here needs a factor."""

"""Record batches, and all that relies on aiokafka's private parts."""

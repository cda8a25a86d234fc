"""An OPC UA client that only ever reads."""

"""From a baseline to a posterior. Start reading at `procedure`."""

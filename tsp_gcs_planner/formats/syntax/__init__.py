"""From text to plain values, within limits: JSON, YAML, XML and typed words."""

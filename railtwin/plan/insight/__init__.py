"""What a timeline tells an operator: limits, the bottleneck, events, waits and lane traffic."""

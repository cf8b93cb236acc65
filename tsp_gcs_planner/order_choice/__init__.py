"""The choice, among tours of nearly equal cost, of the one that is quickest to follow."""

"""Pictures of missions and plans, drawn with no screen."""

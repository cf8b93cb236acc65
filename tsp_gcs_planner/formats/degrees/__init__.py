"""Files in degrees. Each reader makes a Chart, which `building` lays out in metres."""

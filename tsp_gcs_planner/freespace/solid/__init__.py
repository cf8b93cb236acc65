"""The free space in any dimension but two: convex obstacles, and a union of convex keep-in sets."""

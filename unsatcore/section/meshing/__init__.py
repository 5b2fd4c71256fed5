"""Triangles that fill a section, for methods of finite elements."""

"""Tests of mog, its MCP server, and the Python and TypeScript packages."""

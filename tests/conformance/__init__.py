"""Small scripts that state their own outcome. See README.md."""

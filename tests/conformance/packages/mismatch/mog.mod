module mismatch

"""Files and typed text in, validated objects out."""

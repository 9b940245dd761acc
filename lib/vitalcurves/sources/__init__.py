"""Embedded data and file readers. Each returns validated schedules."""

"""The logic of supply apart from time: exact unavailability, importance, paths and fault trees."""

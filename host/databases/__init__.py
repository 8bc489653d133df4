"""Annotated databases, as PhysioNet has them: their records, and what people marked in them."""

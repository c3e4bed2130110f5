"""Pictures of designs, sparsifiers and decompositions, drawn with matplotlib."""

"""What the cut LPs of Steiner trees and of general demands share: rows, flows, a solver and exact bounds."""

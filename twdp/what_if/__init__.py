"""What if a link were lost, required or priced otherwise? Answers by tables, or by solving again."""

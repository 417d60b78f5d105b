"""The searches behind `allocate`: weights, polish, repair and the certificate."""

"""The reliability of supply: interruptions, crews, cable risks and variants of a network."""

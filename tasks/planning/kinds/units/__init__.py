"""Units, such as breakers and the assets of groups, which are renewed whole or not at all."""

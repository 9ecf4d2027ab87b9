"""An inventory layer to stands that can be planned."""

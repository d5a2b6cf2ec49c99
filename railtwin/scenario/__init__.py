"""What is to be planned: a layout, its containers, the equipment and the times."""

"""Our colour in the terms of a Pi's image signal processor (ISP): two gains and one matrix."""

"""Records in time: rain, evaporation, water levels and sensors."""

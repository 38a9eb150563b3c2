vector[waves] uninformed_shapes = to_vector(wave_start[2:]) - to_vector(wave_start[:waves]);
for (shape in informed) {
  uninformed_shapes[wave[shape]] -= 1;
}

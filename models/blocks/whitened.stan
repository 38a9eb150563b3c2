// From nearly independent standard normals to the scalars and the path.
vector[at_dispersion] scalars = scalar_centre + scalar_root * scalars_raw;
vector[days] drive;
real log_jacobian;
{
  vector[waves] variance = exp(2 * segment(scalars, at_sigma, waves));
  // Coefficients that the data determine stay centred; the others scale with the volatility.
  vector[days] precision = information + inv(variance)[wave];
  drive = shift + drive_per_scalar * (scalars - scalar_centre)
          + combine(pull ./ precision + path_raw ./ sqrt(precision), basis,
                    block_start, shape_start, reach);
  log_jacobian = -0.5 * sum(log(precision));
  if (rough_days > 0) {
    vector[rough_days] stretch = sqrt(1 + variance)[wave[rough]];
    array[2] vector[rough_days] warped = warp(drive[rough] - log(stretch), stretch);
    drive[rough] = warped[1];
    log_jacobian += sum(warped[2]);
  }
  drive += drive_centre;
}

/** What each parameter of the propagators is called in pictures, and its unit. */
const PARAMETERS = new Map<string, { title: string; unit: string }>([
  ['vp', { title: 'P velocity', unit: 'm/s' }],
  ['vs', { title: 'S velocity', unit: 'm/s' }],
  ['rho', { title: 'Density', unit: 'kg/m³' }],
  ['lambda', { title: 'Lamé’s λ', unit: 'Pa' }],
  ['mu', { title: 'Shear modulus μ', unit: 'Pa' }],
  ['epsilon', { title: 'Thomsen’s ε', unit: '' }],
  ['delta', { title: 'Thomsen’s δ', unit: '' }],
  ['gamma', { title: 'Thomsen’s γ', unit: '' }],
  ['tilt', { title: 'Tilt', unit: 'rad' }],
  ['azimuth', { title: 'Azimuth', unit: 'rad' }],
  ['qp', { title: 'Q of P waves', unit: '' }],
  ['qs', { title: 'Q of S waves', unit: '' }],
]);

/** A parameter that the propagators do not know goes by its name, without a unit. */
export function describeParameter(name: string): { title: string; unit: string } {
  return PARAMETERS.get(name) ?? { title: name, unit: /^c[1-6]{2}$/.test(name) ? 'Pa' : '' };
}

/** Such as `P velocity (m/s)`. */
export function parameterLabel(name: string): string {
  const { title, unit } = describeParameter(name);
  return unit ? `${title} (${unit})` : title;
}

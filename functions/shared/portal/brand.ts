import { readFileSync } from 'node:fs';
import { requiredVariable, variables } from '../environment.js';

/** Whose portal it is. */
export interface Brand {
  readonly productName: string;
  /** As #rrggbb. */
  readonly color?: string;
  /** A data URI, so that it needs no other host and no binary reply. */
  readonly logo?: string;
}

/** A logo does not fit in the environment, so it comes as a file beside the bundle. */
export const LOGO_FILE = 'logo.txt';

/** What the function's environment holds. */
export type BrandSetting = Omit<Brand, 'logo'> & { readonly logoFile?: string };

export function environmentBrand(): Brand {
  const { logoFile, ...brand }: BrandSetting = JSON.parse(requiredVariable(variables.portal));
  return { ...brand, logo: logoFile && readFileSync(new URL(logoFile, import.meta.url), 'utf8') };
}

/** Black or white, whichever has more contrast on the colour, by WCAG's relative luminance. */
export function textColorOn(color: string): string {
  const [red = 0, green = 0, blue = 0] = [1, 3, 5]
    .map((at) => Number.parseInt(color.slice(at, at + 2), 16) / 255)
    .map((channel) => (channel <= 0.04045 ? channel / 12.92 : ((channel + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? '#000' : '#fff';
}

import { Dazzle, Ks959 } from './kingsun';
import { Mcs7780 } from './mcs7780';
import { Stir4200 } from './stir4200';

export const EMULATIONS = {
  mcs7780: { Chip: Mcs7780, usbId: '9710:7780', name: 'MosChip MCS7780', topSpeed: 115200 },
  stir4200: { Chip: Stir4200, usbId: '066f:4200', name: 'SigmaTel STIr4200', topSpeed: 115200 },
  ks959: { Chip: Ks959, usbId: '07d0:4959', name: 'KingSun KS-959', topSpeed: 57600 },
  dazzle: { Chip: Dazzle, usbId: '07d0:4100', name: 'KingSun Dazzle', topSpeed: 115200 },
};

/** Puts a chip in the room of `beam`, where its port is called `place`. */
export async function emulate(beam, kind, place) {
  return new EMULATIONS[kind].Chip(await beam.openLine({ path: place }), beam.clock);
}

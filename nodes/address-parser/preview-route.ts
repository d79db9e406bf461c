import type { NodeAPI } from 'node-red';
import { asText, badInput } from '../shared/message/message';
import { loadAddresses } from './on-demand';
import type { Preview } from '../shared/admin/contract';
import { addRoute, type Call, partOf } from '../shared/admin/route';

const MAX_SAMPLE_LENGTH = 100_000;
const MAX_SHOWN = 50;

function preview({ body }: Call): Preview {
  const text = asText(body.text, 'sample') ?? '';
  if (text.length > MAX_SAMPLE_LENGTH) throw badInput(`The preview takes up to ${MAX_SAMPLE_LENGTH} characters.`);
  const { addresses, errors } = loadAddresses().addressSelector(partOf(body, 'settings'))(text);
  const leftOut = Math.max(0, addresses.length - MAX_SHOWN) + Math.max(0, errors.length - MAX_SHOWN);
  return { addresses: addresses.slice(0, MAX_SHOWN), errors: errors.slice(0, MAX_SHOWN), leftOut };
}

export function addPreviewRoute(RED: NodeAPI): void {
  addRoute(RED, 'address-parser/preview', 'flows.read', preview);
}

import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { refusal, ResponseCode } from '../../lib';
import { LISTING_TYPE, writeListing } from '../../lib/profiles/folder-listing';
import { SERVICE_TARGETS } from '../../lib/services';
import { libraryServer } from './library';

export const NOON = new Date('2026-01-02T12:00:00Z');

/**
 * A file-transfer device that holds `files`, such as `{ 'logs/a.csv': 'text' }`. A test may change them, give them
 * `times`, and replace `describe`, `give` or `remove` to make it misbehave.
 */
export async function treeDevice(files, handlers = {}) {
  const pathOf = ({ connection, name = '' }) => `${connection.folder.replace(/\/$/, '')}/${name}`.slice(1);
  const device = {
    files,
    times: {},
    fetched: [],
    listings: 0,
    describe: (file) => ({ size: Buffer.byteLength(files[file]), modified: device.times[file] ?? NOON }),
    give: (file) => ({ body: files[file] }),
    remove: (file) => void delete files[file],
  };
  function list(prefix) {
    device.listings++;
    const entries = new Map();
    for (const file of Object.keys(files).filter((known) => known.startsWith(prefix))) {
      const [name, ...below] = file.slice(prefix.length).split('/');
      if (name)
        entries.set(
          name,
          below.length > 0 ? { name, kind: 'folder' } : { name, kind: 'file', ...device.describe(file) },
        );
    }
    return { body: writeListing([...entries.values()]) };
  }
  const notFound = () => refusal(ResponseCode.notFound, 'There is no such thing.');
  const served = await libraryServer(
    {
      get(request) {
        const file = pathOf(request);
        if (request.type === LISTING_TYPE) return list(file);
        if (!(file in files)) throw notFound();
        device.fetched.push(file);
        return device.give(file, request);
      },
      delete: (request) => device.remove(pathOf(request)),
      setPath(_request, { folder }) {
        if (folder !== '/' && !Object.keys(files).some((file) => `/${file}`.startsWith(`${folder}/`))) throw notFound();
      },
      ...handlers,
    },
    { who: SERVICE_TARGETS['file-transfer'] },
  );
  return Object.assign(device, served);
}

/** The text of each file below `folder`, by its path there. The pack's own files are left out. */
export function treeOf(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && !entry.name.startsWith('.obex-'));
  const paths = files.map((entry) => path.join(entry.parentPath, entry.name));
  const nameOf = (file) => path.relative(folder, file).replaceAll(path.sep, '/');
  return Object.fromEntries(paths.map((file) => [nameOf(file), readFileSync(file, 'utf8')]));
}

import path from 'node:path';

/** Starts the names of this pack's own files in a folder. Peers can neither see nor make such a name. */
export const OWN_PREFIX = '.obex-';

/** Most file systems allow 255 bytes. The rest is room for a number such as ` (1000000)`. */
const MAX_NAME_BYTES = 240;
const MAX_EXTENSION_LENGTH = 16;

/** Controls, broken surrogates, and the marks that reverse text to make `gpj.exe` look like a picture. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;
const NOT_PORTABLE = /[<>:"|?*]|[. ]$/g;
const WINDOWS_DEVICE = /^(?=(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$))/i;

/** As Windows and FAT need it. */
export function portableName(name: string): string {
  return name.replace(NOT_PORTABLE, '_').replace(WINDOWS_DEVICE, '_');
}

function defuse(name: string): string {
  const printable = name.replace(UNPRINTABLE, '_');
  const visible = printable.toLowerCase().startsWith(OWN_PREFIX) ? `_${printable}` : printable;
  return process.platform === 'win32' ? portableName(visible) : visible;
}

function split(name: string): [stem: string, extension: string] {
  const extension = /\.tar\.\w{1,4}$/i.exec(name)?.[0] ?? path.extname(name);
  return extension && extension.length <= MAX_EXTENSION_LENGTH
    ? [name.slice(0, -extension.length), extension]
    : [name, ''];
}

function shorten(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const [stem, extension] = split(name);
  // encodeInto stops before a character that does not fit whole.
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(MAX_NAME_BYTES - Buffer.byteLength(extension)));
  return stem.slice(0, read) + extension;
}

/** What a peer called an object, as the name of one file: the last part of a path from any OS. Undefined if none is left. */
export function safeName(sent = ''): string | undefined {
  const withoutDrive = sent.replace(/^[a-z]:(?! )/i, '');
  const name = withoutDrive.split(/[/\\]/).findLast((part) => part !== '') ?? '';
  return /^[. ]*$/.test(name) ? undefined : defuse(shorten(name));
}

/** Whether `name`, as it stands, is one entry of a folder that peers may see. */
export function isPlainName(name: string): boolean {
  return !/[/\\]|^\.{0,2}$/.test(name) && defuse(name) === name;
}

/** `a.jpg`, `a (1).jpg`, `a (2).jpg` … */
export function numberedName(name: string, number: number): string {
  const [stem, extension] = split(name);
  return number === 0 ? name : `${stem} (${number})${extension}`;
}

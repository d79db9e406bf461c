/** What a transfer brought. */
export function bytesOf({ data }: { data?: DataView }): Buffer {
  return data ? Buffer.from(data.buffer, data.byteOffset, data.byteLength) : Buffer.alloc(0);
}

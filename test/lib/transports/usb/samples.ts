/** USB descriptors, as arrays of bytes. */
export const configuration = (value) => [9, 2, 0, 0, 0, value, 0, 0x80, 50];
export const control = (number, subclass = 0x0b) => [9, 4, number, 0, 0, 2, subclass, 0, 0];
export const union = (number, data) => [5, 0x24, 6, number, data];
export const service = (uuid) => [22, 0x24, 0x19, 0, ...Buffer.from(uuid, 'hex'), 0, 1];
export const data = (number, alternate) => [9, 4, number, alternate, 0, 0x0a, 0, 0, 0];
export const bulk = (address, size = 64) => [7, 5, address, 2, size & 0xff, size >> 8, 0];
export const pipes = (number, endpoint) => [data(number, 0), data(number, 1), bulk(0x80 | endpoint), bulk(endpoint)];
export const bytesOf = (...descriptors) => Buffer.from(descriptors.flat(2));

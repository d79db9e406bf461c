export const blank = (names) => Object.fromEntries(names.split(' ').map((name) => [name, '']));
export const typed = (names) => ({
  ...blank(names),
  ...Object.fromEntries(names.split(' ').map((name) => [`${name}Type`, 'str'])),
});

export const ON_DEVICE = { device: '', deviceFromMessage: false };

/** What a device and a server both have, whatever the transport. */
export const PEER = {
  ...blank('packetSize timeout who realm'),
  ...{ transport: 'tcp', service: 'push', srm: true, suppressAuthOptions: false, omitColon: false },
};

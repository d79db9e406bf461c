const KINDS = ['', 'a computer', 'a phone', 'a network access point', 'an audio or video device', 'an input device'];
const KIND_BITS = 0x1ffc;
const HANDS_FREE = 0x0408;

/** Says what phones take this machine for, and what follows for an iPhone. */
export function describeClass(deviceClass: number): string {
  const hex = `0x${deviceClass.toString(16).padStart(6, '0')}`;
  if ((deviceClass & KIND_BITS) === HANDS_FREE) {
    return `Phones see a hands-free device (class ${hex}), as an iPhone needs before it shares contacts and messages.`;
  }
  return (
    `Phones see ${KINDS[(deviceClass >> 8) & 0x1f] || 'a device of no usual kind'} (class ${hex}). ` +
    'Only an iPhone minds: it shares contacts and messages with hands-free devices alone. ' +
    'For one, set "Class = 0x000408" under [General] in /etc/bluetooth/main.conf, restart Bluetooth, and then pair.'
  );
}

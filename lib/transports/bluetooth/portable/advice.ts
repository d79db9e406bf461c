export interface Advice {
  /** The system's name, at the start of a sentence. */
  system: string;
  /** Where a device is paired, and Bluetooth is switched on. */
  settings: string;
  /** What to check when the driver cannot use Bluetooth at all. */
  whenUnusable: string;
  /** What else may keep a connection from being made. */
  whenUnreachable: string;
}

const ADVICE: Partial<Record<NodeJS.Platform, Advice>> = {
  win32: {
    system: 'Windows',
    settings: 'Settings > Bluetooth & devices',
    whenUnusable: 'Check that Bluetooth is on in Settings > Bluetooth & devices, and has a driver in Device Manager.',
    whenUnreachable: 'Close any program that is connected to it, such as Phone Link.',
  },
  darwin: {
    system: 'macOS',
    settings: 'System Settings > Bluetooth',
    whenUnusable:
      'Check that Bluetooth is on, and that the program which starts Node-RED is allowed under ' +
      'System Settings > Privacy & Security > Bluetooth.',
    whenUnreachable: 'Close any program that is connected to it, such as Bluetooth File Exchange.',
  },
};

const ELSEWHERE: Advice = {
  system: 'This system',
  settings: 'its Bluetooth settings',
  whenUnusable: 'Check that Bluetooth is on.',
  whenUnreachable: 'Close any program that is connected to it.',
};

export function adviceFor(platform = process.platform): Advice {
  return ADVICE[platform] ?? ELSEWHERE;
}

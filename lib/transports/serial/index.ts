import type { Transport } from '../transport';
import { listPorts } from './port/list';
import { PhoneModes } from './handshake/phone-modes';
import { borrowPort } from './link';
import { listenOn } from './listener';
import { openPort, type Port } from './port/port';
import { handshakeSetting, handshakeSpeeds, type LineSettings, lineSettings } from './settings';

export const serial: Transport = {
  async connect(settings, { signal }) {
    const line = lineSettings(settings);
    const handshake = handshakeSetting(settings);
    signal.throwIfAborted();
    const port = await openLine(line);
    const phone = handshake === 'none' ? undefined : new PhoneModes(port, handshake, handshakeSpeeds(settings));
    const release = async (): Promise<void> => {
      await phone?.leaveObex();
      await port.close();
    };
    try {
      await phone?.enterObex(signal);
      signal.throwIfAborted();
    } catch (error) {
      await release();
      throw error;
    }
    const link = borrowPort(port, { ...line, baud: phone?.baud ?? line.baud }, release);
    return { ...link, ...(phone?.target && { target: phone.target }) };
  },

  async listen(settings, options) {
    const line = lineSettings(settings);
    return listenOn(await openLine(line), line, options);
  },

  async discover() {
    return (await listPorts()).map(({ path, stablePath = path, name }) => ({
      transport: 'serial',
      address: path,
      ...(name && { name }),
      services: [],
      link: { transport: 'serial', path: stablePath },
    }));
  },
};

async function openLine(line: LineSettings): Promise<Port> {
  const port = await openPort(line);
  try {
    // Many ports (a pty, a USB gadget) refuse to have their lines set, so the defaults are never insisted on.
    // Opening has raised both, except on Windows.
    if (!line.lines.dtr || !line.lines.rts) await port.setLines(line.lines);
    else if (process.platform === 'win32') await port.setLines(line.lines).catch(() => undefined);
    return port;
  } catch (error) {
    await port.close();
    throw error;
  }
}

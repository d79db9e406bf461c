const PACK = 'node-red-contrib-obex';
const ABSENT = '\0';

export type Parameters = Record<string, string | number>;

/**
 * The strings of one node type, from its locale file. Node-RED loads one such file for each node and none for a pack,
 * so the build puts what several forms say under `shared` in that of obex-device.
 */
export class Texts {
  constructor(private readonly type: string) {}

  find(key: string, replace: Parameters = {}): string | undefined {
    return [`${this.type}:${key}`, `obex-device:shared.${key}`]
      .map((place) => RED._(`${PACK}/${place}`, { replace, defaultValue: ABSENT }))
      .find((text) => text !== ABSENT);
  }

  get(key: string, replace?: Parameters): string {
    const text = this.find(key, replace);
    if (text === undefined) console.error(`${this.type} has no text for "${key}".`);
    return text ?? key;
  }
}

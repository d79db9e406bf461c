// Node has four threads for all the file calls and name look-ups of all flows, and any call can wait for a slow card.
// So storage takes three at most. It uses plain descriptors, which cost half the processor time of FileHandles.
import fs from 'node:fs';

const THREADS = 3;

type Callback<Result> = (error: Error | null, result?: Result) => void;

const waiting: (() => void)[] = [];
let running = 0;

function inTurn<Result = void>(call: (done: Callback<Result>) => void): Promise<Result> {
  return new Promise((resolve, reject) => {
    const done: Callback<Result> = (error, result) => {
      running--;
      waiting.shift()?.();
      if (error) reject(error);
      else resolve(result as Result);
    };
    const start = (): void => {
      running++;
      try {
        call(done);
      } catch (error) {
        process.nextTick(done, error);
      }
    };
    if (running < THREADS) start();
    else waiting.push(start);
  });
}

export const disk = {
  open: (file: string, flags: string, mode?: number) => inTurn<number>((done) => fs.open(file, flags, mode, done)),
  writev: (fd: number, slices: Buffer[]) => inTurn<number>((done) => fs.writev(fd, slices, done)),
  read: (fd: number, into: Buffer, position: number) =>
    inTurn<number>((done) => fs.read(fd, into, 0, into.length, position, done)),
  fsync: (fd: number) => inTurn((done) => fs.fsync(fd, done)),
  futimes: (fd: number, time: Date) => inTurn((done) => fs.futimes(fd, new Date(), time, done)),
  close: (fd: number) => inTurn((done) => fs.close(fd, done)),
  lstat: (file: string) => inTurn<fs.Stats>((done) => fs.lstat(file, done)),
  statfs: (folder: string) => inTurn<fs.StatsFs>((done) => fs.statfs(folder, done)),
  readdir: (folder: string) => inTurn<string[]>((done) => fs.readdir(folder, done)),
  mkdir: (folder: string) => inTurn((done) => fs.mkdir(folder, done)),
  rmdir: (folder: string) => inTurn((done) => fs.rmdir(folder, done)),
  link: (from: string, to: string) => inTurn((done) => fs.link(from, to, done)),
  rename: (from: string, to: string) => inTurn((done) => fs.rename(from, to, done)),
  unlink: (file: string) => inTurn((done) => fs.unlink(file, done)),
  copyToNew: (from: string, to: string) =>
    inTurn((done) => fs.copyFile(from, to, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE, done)),
};

// Starts the server that XYLEM names on loopback, and Debian's Chromium.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";

export const PASSWORD = "open sésame";

/** @param {"http" | "app"} port The one that it listens on. */
export async function start(port = "http") {
  const binary = process.env.XYLEM ?? "build/xylem";
  const folder = mkdtempSync(join(tmpdir(), "xylem-console-"));
  const data = ["--data", join(folder, "data")];
  const ports = ["--listen", "off", `--${port}`, "127.0.0.1:0"];
  if (port === "app") ports.push("--http", "off");
  const server = spawn(binary, ["serve", ...data, ...ports], {
    env: { XYLEM_ADMIN_PASSWORD: PASSWORD },
    stdio: ["ignore", "ignore", "pipe"],
  });
  process.on("exit", () => {
    server.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  });
  /** @type {string} */
  const address = await new Promise((resolve, reject) => {
    let log = "";
    server.on("exit", () => reject(new Error(`the server stopped: ${log}`)));
    server.stderr.on("data", (bytes) => {
      const found = /address=(\S+)[^]*ready/.exec((log += bytes));
      if (found) resolve(found[1]);
    });
  });
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  });
  return {
    url: `http://${address}/`,
    browser,
    /** @type {(words: string[], input?: string) => string} */
    xylem: (words, input) => execFileSync(binary, [...words, ...data], { input, encoding: "utf8" }),
    /** Gives whether the server ended cleanly. */
    async stop() {
      await browser.close();
      server.kill();
      return (await once(server, "exit"))[0] === 0;
    },
  };
}

import { defineConfig } from "@playwright/test";
import { systemChromium } from "../.ci/tools.js";

export default defineConfig({
  testDir: ".",
  outputDir: "../test-results",
  globalSetup: "./harness/setup.ts",
  fullyParallel: true,
  forbidOnly: true,
  // A test that passes on a second try has found a fault.
  retries: 0,
  workers: "100%",
  timeout: 120_000,
  expect: { timeout: 20_000 },
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    locale: "en-GB",
    timezoneId: "UTC",
    reducedMotion: "reduce",
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: systemChromium(),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"],
    },
  },
});

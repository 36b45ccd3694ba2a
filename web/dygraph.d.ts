// The chart library is a plain script, which defines one global.
import Chart, { dygraphs } from "dygraphs";

declare global {
  type Dygraph = Chart;
  const Dygraph: typeof Chart & {
    PLUGINS: object[];
    Plugins: Record<"Axes" | "Grid", object>;
    dateTicker: dygraphs.Ticker;
    dateAxisLabelFormatter: dygraphs.PerAxisOptions["axisLabelFormatter"];
  };
}

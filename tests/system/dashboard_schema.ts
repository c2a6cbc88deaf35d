// Grafana's own types for a dashboard, and for the options of each kind of panel that is used.
import type { Dashboard, GraphFieldConfig, Panel } from "@grafana/schema";
import type { Options as BarGauge } from "@grafana/schema/dist/esm/raw/composable/bargauge/panelcfg/x/BarGaugePanelCfg_types.gen";
import type { Options as Geomap } from "@grafana/schema/dist/esm/raw/composable/geomap/panelcfg/x/GeomapPanelCfg_types.gen";
import type { Options as Table } from "@grafana/schema/dist/esm/raw/composable/table/panelcfg/x/TablePanelCfg_types.gen";
import type { Options as TimeSeries } from "@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen";

// JSON has the values of an enum, where TypeScript would want its members.
type Plain<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;

type Annotation = NonNullable<NonNullable<Dashboard["annotations"]>["list"]>[number];
type InfluxAnnotation = Annotation & { target: { query: string; [key: string]: unknown } };

export type Board = Plain<
  Omit<Dashboard, "annotations" | "panels"> & {
    annotations: { list: InfluxAnnotation[] };
    panels: Panel[];
  }
>;
export type Graph = Plain<GraphFieldConfig>;
export type Options = Plain<{
  bargauge: BarGauge;
  geomap: Geomap;
  table: Table;
  timeseries: TimeSeries;
}>;

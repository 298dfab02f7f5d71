// Charts and maps, by BokehJS.

import { language } from "data";

export const Bokeh = globalThis.Bokeh;
Bokeh.logger.set_level("warn");
let drawn;

export function figure(options) {
  const plot = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both",
    toolbar_location: null,
    outline_line_color: null,
    tools: "",
    ...options,
  });
  for (const axis of [...plot.xaxes, ...plot.yaxes]) {
    axis.axis_label_text_font_style = "normal";
    axis.minor_tick_line_color = null;
    // Bokeh's own formats know no decimal comma.
    axis.formatter.doFormat = (ticks) =>
      ticks.map((tick) => tick.toLocaleString(language, { useGrouping: tick > 2400 }));
  }
  return plot;
}

/** A page has one drawing, so the one before is cleared away. */
export async function draw(plot, place) {
  drawn?.remove();
  drawn = await Bokeh.Plotting.show(plot, place);
}

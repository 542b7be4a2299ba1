// A new start in the planner's table takes the end with it, so that the job keeps its length.
window.dashAgGridFunctions = {
  moveWindow({ data, oldValue, newValue }) {
    const ms = (text) => (/^\d{4}-\d\d-\d\d \d\d:\d\d$/.test(text) ? Date.parse(`${text.replace(" ", "T")}Z`) : NaN);
    const end = ms(data.end) + ms(newValue) - ms(oldValue);
    if (Number.isFinite(end)) data.end = new Date(end).toISOString().slice(0, 16).replace("T", " ");
    data.start = newValue;
    return true;
  },
};

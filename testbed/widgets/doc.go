// Package widgets tests the console's map and recording player in Chromium, each alone on a page
// with a mock API. Set WIDGET_SCREENSHOTS to a folder to keep a picture of each state.
package widgets

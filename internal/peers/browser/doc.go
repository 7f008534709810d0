// Package browser tests the HTML timeline in headless Chromium. The tests skip
// if there is none on the PATH, and save screenshots when given
// "-screenshots DIR".
package browser

// Package vedplot draws posteriors and their checks as gonum plots.
//
// [Corner] shows draws, [Coverage] a calibration report, [Loss] the training,
// [Residuals] how each sensor fits, [Predictive] predicted over measured data, and
// [Worth] what each sensor adds. [Chart] serves for plots of your own. A [Report]
// is one page of answers, words and figures to hand over.
//
// Each returns an ordinary *plot.Plot, or a [Grid] of them, to restyle or add to.
// [Save] writes either at a size that suits it.
//
// Values that an axis cannot show (NaN, infinite, or not positive on a log axis)
// leave a gap. A name that the font cannot draw, such as one in Chinese, is
// replaced by a numbered one, and a long one loses its middle.
package vedplot

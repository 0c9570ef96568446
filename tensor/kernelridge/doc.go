// Package kernelridge is only an Example: ridge regression with a signature kernel.
// It stands apart from package tensor so that gonum does not become a dependency of that.
package kernelridge

package dataset

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// refuseFormat names a format that is not read, by the start of a file, and says how to convert it.
func refuseFormat(start, path string) error {
	is := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return strings.HasPrefix(start, mark) })
	}
	convert := func(format, script string) error {
		return fmt.Errorf("it is %s; convert it with: python -c \"%s\" %q", format, script, path)
	}
	const hdf5, netCDF = "import sys, h5py, numpy; numpy.save('b.npy', h5py.File(sys.argv[1])['NAME'][()]%s)", "import sys, xarray, numpy; numpy.save('b.npy', xarray.open_dataset(sys.argv[1])['NAME'].values)"
	extension := strings.ToLower(filepath.Ext(path))
	switch {
	case is("MATLAB 7.3 M"):
		return convert("a MATLAB 7.3 file", fmt.Sprintf(hdf5, ".T"))
	case is("MATLAB 5.0 M") || extension == ".mat" && strings.Contains(start, "\x00"):
		return convert("a MATLAB file", "import sys, scipy.io, numpy; numpy.save('b.npy', scipy.io.loadmat(sys.argv[1])['NAME'])")
	case is("CDF\x01", "CDF\x02", "CDF\x05") || is("\x89HDF") && strings.HasPrefix(extension, ".nc"):
		return convert("a NetCDF file", netCDF)
	case is("\x89HDF"):
		return convert("an HDF5 file", fmt.Sprintf(hdf5, ""))
	case is("PAR1\x15"):
		return convert("a Parquet file", "import sys, pandas; pandas.read_parquet(sys.argv[1]).to_csv('b.csv')")
	case is("\xd0\xcf\x11\xe0"):
		return errors.New("it is an old .xls workbook, or one with a password; save it as a plain .xlsx or as CSV")
	case is("\x1f\x8b"):
		return errors.New("it is compressed with gzip; unpack it first")
	}
	return nil
}

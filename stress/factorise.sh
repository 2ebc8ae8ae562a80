# Sets `factorise` to the linker's arguments for the factorisations that `make build` compiled.
factorise="scratch/library/.build/src/factorise.o $(R CMD config --ldflags)"
factorise="$factorise $(R CMD config LAPACK_LIBS) $(R CMD config BLAS_LIBS) -Wl,-rpath,$(R RHOME)/lib"

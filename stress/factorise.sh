# Sets `factorise` to the linker's arguments for the factorisations that `make build` compiled.
factorise="scratch/library/.build/src/armadillo.o -L$(R RHOME)/lib -Wl,-rpath,$(R RHOME)/lib -lR"
factorise="$factorise $(R CMD config LAPACK_LIBS) $(R CMD config BLAS_LIBS)"

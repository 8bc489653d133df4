"""The offline methods: delineation, QRS statistics, the AF classifier and model fitting."""

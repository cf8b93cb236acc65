# Each target first sets up what it needs, in .ros/. See docs/install.md.
RUN := scripts/with-ros
# The pytest plugins of a sourced ROS 2 do not load under a current pytest.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(RUN) python -m pytest -ra -p no:cacheprovider
DRIVING := test/ros/executor test/ros/tools

.PHONY: demo test test-library test-ros test-driving test-checked lint clean

demo:
	$(RUN) python -m tsp_gcs_planner.ros.tools.demo examples/warehouse_differential.yaml --plot demo.png

# Two at a time, the longest first. Each part prints its output when it ends.
test:
	$(RUN) python -m tsp_gcs_planner compile
	$(MAKE) --jobs=2 --keep-going --output-sync test-library test-driving test-ros test-checked lint

test-library:
	$(PYTEST) --ignore=test/ros

test-ros:
	TSP_GCS_REQUIRE_ROS=1 $(PYTEST) test/ros $(addprefix --ignore=,$(DRIVING))

test-driving:
	TSP_GCS_REQUIRE_ROS=1 $(PYTEST) $(DRIVING)

# Compiles the kernels again, with every index checked.
test-checked:
	TSP_GCS_CHECKED=1 $(PYTEST) test/test_kernels.py

lint:
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports --no-cache

clean:
	rm -rf .ros demo.png

# Both targets first set up what they need, in .ros/. See docs/install.md.
RUN := scripts/with-ros

.PHONY: demo test lint clean

demo:
	$(RUN) python -m tsp_gcs_planner.ros.tools.demo examples/warehouse.yaml --plot demo.png

# The pytest plugins of a sourced ROS 2 do not load under a current pytest.
test: lint
	TSP_GCS_REQUIRE_ROS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(RUN) python -m pytest -ra

lint:
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports --no-cache

clean:
	rm -rf .ros demo.png

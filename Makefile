# Each target does its own set-up in .venv, and redoes only what is out of date.
RUN := tools/environment.sh run
INTERFACES := $(wildcard msg/*.msg srv/*.srv action/*.action)
SHARED := $(wildcard launch/*.py config/* scripts/*)
# Sourcing another ROS 2 changes this name, which sets the environment up again.
INSTALLED := .venv/installed-$(subst $() ,-,$(shell tools/environment.sh source))
READY := .venv/ready
GAZEBO := $${HTP_GAZEBO:-$(CURDIR)/.gazebo}
WITH_GAZEBO := HTP_GAZEBO="$(GAZEBO)" HTP_REQUIRE_GAZEBO=1 $(RUN)
SITL_PARTS := $(patsubst test/ros/test_sitl_%.py,sitl-%,$(wildcard test/ros/test_sitl_*.py))

.PHONY: demo test lint format figures benchmark stress distributions sitl $(SITL_PARTS) gazebo clean

demo: $(READY)
	@$(RUN) python examples/demo.py

test: $(READY)
	@$(RUN) python -m pytest --numprocesses 2 --dist loadgroup

lint: $(INSTALLED)
	@$(RUN) ruff check .
	@$(RUN) ruff format --check .
	@$(RUN) mypy
	@$(RUN) lint-imports

format: $(INSTALLED)
	@$(RUN) ruff check --fix-only .
	@$(RUN) ruff format .

figures: $(READY)
	@$(RUN) python examples/paper_figures.py docs/images
	@$(RUN) python examples/demo.py docs/images/demo.png
	@$(RUN) python tools/example_site.py examples
	@$(RUN) hover-traversal plan examples/survey.waypoints --wind-speed 2 --wind-from 250 --max-power 750 \
		--fence examples/survey.fence --terrain examples/hills.tif --plot docs/images/limits.png
	@$(RUN) python tools/parameters_page.py > docs/reference/parameters.md

benchmark: $(READY)
	@$(RUN) python benchmarks/planning.py --figure docs/images/energy-by-direction.png
	@$(RUN) python benchmarks/routes.py
	@$(RUN) python benchmarks/leg_speed.py
	@$(RUN) python benchmarks/power_limit.py
	@$(RUN) python benchmarks/limited_flights.py
	@$(RUN) python benchmarks/scaling.py
	@$(RUN) python benchmarks/flights.py
	@$(RUN) python benchmarks/stream.py
	@$(RUN) python benchmarks/node_load.py
	@$(RUN) python benchmarks/fitting.py
	@$(RUN) python benchmarks/forecast_scaling.py
	@$(RUN) python benchmarks/optimize_scaling.py
	@$(RUN) python benchmarks/logs.py
	@$(RUN) python benchmarks/sensor_faults.py

stress: $(INSTALLED)
	@$(RUN) python benchmarks/stress.py
	@$(RUN) python benchmarks/fault_campaign.py flights
	@$(RUN) python benchmarks/fault_campaign.py days
	@$(RUN) python benchmarks/fault_campaign.py limits
	@$(RUN) python benchmarks/limited_routes.py

distributions:
	@tools/distribution.sh 22.04
	@tools/distribution.sh 24.04

# `make sitl` flies every part, and `make sitl-survey` one. ONLY=WORDS picks tests by name.
sitl: $(SITL_PARTS)

$(SITL_PARTS): sitl-%: $(READY)
	@HTP_GAZEBO="$(GAZEBO)" tools/loopback.sh $(RUN) python -m pytest test/ros/test_sitl_$*.py \
		-v -rsP --show-capture=stdout -o tmp_path_retention_policy=failed -k "$(ONLY)"

gazebo: $(READY)
	@$(WITH_GAZEBO) tools/gazebo.sh
	@$(WITH_GAZEBO) python examples/demo.py out/gazebo.png --simulator gazebo
	@$(WITH_GAZEBO) python -m pytest -m gazebo

clean:
	rm -rf .venv .gazebo build dist out *.egg-info

$(INSTALLED): setup.cfg tools/environment.sh
	@tools/environment.sh install
	@touch $@

$(READY): $(INSTALLED) $(INTERFACES) $(SHARED) CMakeLists.txt package.xml setup.py
	@tools/environment.sh interfaces
	@touch $@

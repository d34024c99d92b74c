# Joins the parts into one script: make FIELD=small|medium|large
# term.sh is put here by the recipe's fetch step.

FIELD ?= small

# Width, height and number of moles.
SIZE_small  = 9 9 10
SIZE_medium = 16 12 27
SIZE_large  = 24 15 52
SIZE = $(or $(SIZE_$(FIELD)),$(error FIELD must be small, medium or large))

# Always rebuilt, since FIELD may differ from the last run.
.PHONY: mole-patrol
mole-patrol: parts/settings.sh.in term.sh parts/field.sh parts/play.sh
	@echo "[1/4] Marking out a $(FIELD) field"
	@sed -e 's/@FIELD@/$(FIELD)/' -e 's/@SIZE@/$(SIZE)/' parts/settings.sh.in > $@.tmp
	@echo "[2/4] Adding the terminal code"
	@cat term.sh >> $@.tmp
	@echo "[3/4] Letting the moles in"
	@cat parts/field.sh >> $@.tmp
	@echo "[4/4] Handing out the spades"
	@cat parts/play.sh >> $@.tmp
	@mv $@.tmp $@
	@echo "Built $@"

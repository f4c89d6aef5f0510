/*
 * Two transactions agree on their order in two Cluster slots whose clocks differ. In each slot, each
 * pushes to a list, overwrites a key, does both or does nothing, in every combination. Each d_step is
 * one Lua script or one SQL statement. Waits have no time-out, so one that only a time-out would end
 * shows as a deadlock.
 *
 * one-slot.pml shows that a decided part keeps its locks and its place, and is applied once. So here
 * a crash after the COMMIT is only a delay, and one before it is a rollback. No slot is emptied.
 *
 * The scenario is set with -D:
 *   SKEW     by how many scripts either slot's time is ahead at most
 *   LATE     how many copies of a proposal arrive late at most
 *   WITHOUT  the safeguard that is left out
 */

/* Safeguards. */
mtype = {
	LOCKS_FIRST,  /* a transaction takes places only once it holds its locks in all slots */
	PROPOSING,    /* each slot proposes a position behind all that it has seen */
	RAISING,      /* the highest proposal then holds in all slots */
	TIE_BREAK,    /* equal positions go by the owners' names */
	SLOT_CLOCK,   /* a slot's clock never falls behind a position that it has seen */
	APPLY_CLOCK,  /* an apply shows it the position too, as an overwrite takes no place */
	KEEPING       /* a repeated proposal keeps the place that is there */
};

#ifdef WITHOUT
#define with(x) (WITHOUT != x)
#else
#define with(x) true
#endif

/* The properties. Each is a variable only so that the verifier names the one that fails. */
hidden byte positionsInCommitOrder, inCommitOrder, slotsAgree, noDeadlock;
#define demand(property, condition) property = (condition); assert(property)

#define other(t)  (1 - (t))
#define max(a, b) ((a) > (b) -> (a) : (b))

/* What a transaction does in a slot is a sum of these. */
#define PUSH      1
#define OVERWRITE 2

typedef Part {
	byte writes;
	bool locked;
	byte place;  /* 0 if it is not in the line */
	bool applied
};

typedef Slot {
	byte time;    /* the server's, which goes on with each script that reads the clock */
	byte stored;  /* the field k of lock-table.lua */
	Part part[2];
	bit first     /* who has written first */
};

Slot slot[2];
byte position[2];
bool committed[2];
bool follows[2];  /* it began after the other's COMMIT, as one does that waits for its row */
bool rolledBack;
byte late;

#define mine(s)      slot[s].part[me]
#define theirs(s)    slot[s].part[other(me)]
#define shared(s)    (slot[s].part[0].writes & slot[s].part[1].writes)
#define clock(s)     max(slot[s].time, slot[s].stored + 1)
#define isAlone      (mine(0).writes == 0 || mine(1).writes == 0)
#define lockedOut(s) ((shared(s) & OVERWRITE) && theirs(s).locked)
#define behind(s)    (mine(s).place != 0 && theirs(s).place != 0 && (theirs(s).place < mine(s).place \
	|| theirs(s).place == mine(s).place && with(TIE_BREAK) && me == 1))

inline advanceClock(s, to) {
	if
	:: with(SLOT_CLOCK) && to > slot[s].time && to >= clock(s) -> slot[s].stored = to
	:: else
	fi
}

/* lines.join, which leaves its result in `answer`. Without a line, it only reads the clock. */
inline join(s, lowest, inLine) {
	slot[s].time++;
	if
	:: mine(s).place != 0 && keeps -> answer = mine(s).place
	:: else -> answer = max(clock(s), (inLine -> theirs(s).place + 1 : 0))
	fi;
	answer = max(answer, lowest);
	mine(s).place = (inLine -> answer : 0);
	advanceClock(s, answer)
}

/* prepare.lua. */
inline prepare(s) {
	if
	:: mine(s).writes == 0
	:: d_step { mine(s).writes != 0 && !lockedOut(s) ->
			follows[me] = follows[me] || committed[other(me)] && least == 0;
			join(s, 0, ((isAlone || !with(LOCKS_FIRST)) && (mine(s).writes & PUSH)));
			mine(s).locked = true; least = max(least, answer); position[me] = least; answer = 0 }
	fi
}

/* The two rounds of Places.agree. Each asks its slots in any order. */
#define isAgreeing     (!committed[me] && !(rolledBack && me == 0))
#define hasProposed    (isAgreeing && !mustPropose(0) && !mustPropose(1))
#define mustPropose(s) (!isAlone && (mine(s).writes & PUSH) && proposal[s] == 0)
#define mustRaise(s)   (with(RAISING) && proposal[s] != 0 && proposal[s] < position[me])

inline propose(s) {
	if
	:: with(PROPOSING) -> join(s, least, true)
	:: else -> answer = least; mine(s).place = least; advanceClock(s, least)
	fi;
	proposal[s] = answer; position[me] = max(position[me], answer); answer = 0
}

inline raise(s) {
	join(s, position[me], true); proposal[s] = 0; answer = 0
}

/* A copy of a proposal has the token, and so works for as long as the lease is there. */
#define mayRepeat(s) (late < LATE && !isAlone && mine(s).place != 0)

inline repeat(s) {
	late++; keeps = with(KEEPING); join(s, least, true); keeps = true; answer = 0
}

inline decide() {
	/* After an emptying, records are delivered by position. */
	demand(positionsInCommitOrder, !follows[me] || position[me] > position[other(me)]);
	committed[me] = true; proposal[0] = 0; proposal[1] = 0
}

inline release(s) {
	mine(s).locked = false; mine(s).place = 0
}

inline applyScript(s) {
	demand(inCommitOrder, !(follows[me] && shared(s)) || theirs(s).applied);
	if :: with(APPLY_CLOCK) -> advanceClock(s, position[me]) :: else fi;
	slot[s].first = (theirs(s).applied -> other(me) : me);
	mine(s).applied = true; release(s)
}

#define mustApply(s) (mine(s).writes != 0 && !mine(s).applied)

proctype Owner(bit me) {
	byte least;  /* the latest time that a prepare has answered */
	byte proposal[2], answer;
	bool keeps = true;

	prepare(0);
	prepare(1);
end:
	do
	:: d_step { isAgreeing && mustPropose(0) -> propose(0) }
	:: d_step { isAgreeing && mustPropose(1) -> propose(1) }
	:: d_step { hasProposed && mustRaise(0) -> raise(0) }
	:: d_step { hasProposed && mustRaise(1) -> raise(1) }
	:: d_step { hasProposed && !mustRaise(0) && !mustRaise(1) -> decide() }
	:: d_step { committed[me] && mustApply(0) && !behind(0) -> applyScript(0) }
	:: d_step { committed[me] && !mustApply(0) && mustApply(1) && !behind(1) -> applyScript(1) }

	/* Faults. Only 0 rolls back, at any point of the two rounds. */
	:: d_step { isAgreeing && me == 0 ->
			rolledBack = true; release(0); proposal[0] = 0; proposal[1] = 0; position[me] = 0; least = 0 }
	:: d_step { rolledBack && me == 0 && mine(1).locked -> release(1) }
	:: d_step { mayRepeat(0) -> repeat(0) }
	:: d_step { mayRepeat(1) -> repeat(1) }
	od
}

inline chooseWrites(t) {
	select(choice : 1 .. 15);
	slot[0].part[t].writes = choice & 3; slot[1].part[t].writes = choice >> 2
}

#define isApplied(t) (slot[0].part[t].applied == (slot[0].part[t].writes != 0) \
	&& slot[1].part[t].applied == (slot[1].part[t].writes != 0))

init {
	byte choice;
	atomic {
		chooseWrites(0);
		chooseWrites(1);
		select(choice : 0 .. SKEW);
		if :: slot[0].time = choice :: slot[1].time = choice fi;
		choice = 0;
		/* Transactions that share no key have no order. */
		if :: shared(0) || shared(1) -> run Owner(0); run Owner(1) :: else -> goto done fi
	};
	timeout;
	d_step {
		demand(noDeadlock, isApplied(1) && (rolledBack || isApplied(0)));
		demand(slotsAgree, !(committed[0] && shared(0) && shared(1)) || slot[0].first == slot[1].first);

		/* The states that `check` looks for, so that no property holds for lack of runs. */
		if
		:: committed[0] && shared(0) && shared(1) && late == LATE ->
			if
			:: position[0] == position[1] -> printf("reached: tied\n")
			:: else -> printf("reached: %d-first\n", slot[0].first)
			fi
		:: rolledBack -> printf("reached: rolled-back\n")
		:: else
		fi
	};
done:
	skip
}

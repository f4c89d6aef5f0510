/*
 * Two instances each commit one transaction that writes the same key, while recovery runs beside
 * them. Each d_step is one Lua script or one SQL statement, with what its caller makes of the reply.
 * Waits have no time-out, so one that only a time-out would end shows as a deadlock.
 *
 * The scenario is set with -D:
 *   OVERWRITE     the writes exclude each other by locks; otherwise they are pushes, in a line
 *   TWO_ROWS      the SQL transactions run in parallel; otherwise 1 waits for the row of 0
 *   ONE_STEP      transaction 1 has no SQL, and commits with commit.lua
 *   ONE_INSTANCE  both transactions share an Epoch
 *   FAULTS        how many faults happen at most
 *   KINDS         which: a sum of the kinds below
 *   WITHOUT       the safeguard or assumption that is left out
 * A lease may lapse and SQL may roll back at any moment. Neither counts as a fault.
 *
 * "Once" and "in order" hold within each life of Redis, which cannot be held to what it has forgotten.
 * A commit without SQL has no order on an emptied Redis, so ONE_STEP does not go with EMPTY.
 */

#define CRASH        1   /* also stands for a thread that gives up and leaves its record to recovery */
#define LOST_REPLY   2   /* of a COMMIT, which may take effect later or never */
#define NO_TABLE     4   /* a waiter cannot read the table, or its probe times out */
#define LATE_APPLY   8   /* a copy of the request arrives at any later time */
#define LATE_ARM     16
#define LATE_PREPARE 32
#define BYSTANDER    64  /* a third transaction meets a lapsed lease, and then goes away */
#define EMPTY        128 /* Redis loses all its data, once */
#define ANY          255

/* Safeguards. */
mtype = {
	MARKER,         /* the marker stops a repeat while the record exists */
	TOKEN,          /* the token stops a late copy after marker and record are gone */
	REREADING,      /* between arm and apply, the record must still be DECIDED */
	FINISHING,      /* a record is FINISHED before it loses its marker */
	COMMIT_PROBE,   /* an unanswered COMMIT is settled by an INSERT, which waits for it */
	LOCK,           /* a prepared overwrite keeps others out until it is applied */
	LINE,           /* an apply runs only when it is first in the line */
	ONE_STEP_LINE,  /* a commit in one step goes behind every place */
	ORPHAN,         /* a lapsed lease stays until the table has been asked */
	ORPHAN_PROBE,   /* an orphan without a visible record is probed before it is dropped */
	MARK,           /* an overtaken orphan leaves a mark, which parks its record */
	EXPIRY_CHECK,   /* orphan.lua spares a lease that has been extended since it was seen */
	CONFIRMING,     /* an owner whose lease may have lapsed confirms it before the COMMIT */
	LISTING,        /* whoever has armed a record first delivers the older ones */
	RELISTING,      /* and does so again if an arm meets a new epoch */
	CATCHING_UP,    /* in a new epoch, an owner first delivers the records that Redis has lost */
	BOUNDARY,       /* an epoch begins when the identity is read, which may be after the prepare */
	TOKEN_TIME,     /* a lease counts as kept only if its token is not past the record's position */
	MOVING_BACK,    /* an arm moves the place to the record's position */
	PRIMARY_FIND,   /* a record is read from the primary, and not from a lagging replica */
	PRIMARY_LIST    /* and so is a listing */
};

/* Assumptions about an emptied Redis. Where one fails, writes can land out of order. */
mtype = {
	SETTLING,       /* an epoch settles only once no transaction that was prepared before the emptying
	                   is undecided; Epoch.isSettled waits one lease for that, if it has known another identity */
	PROMPT_REPEAT   /* an overwrite that was applied before the emptying is not applied again once its
	                   record is FINISHED */
};

#ifdef WITHOUT
#define with(x) (WITHOUT != x)
#else
#define with(x) true
#endif
#ifndef OVERWRITE
#define OVERWRITE false
#endif
#ifndef TWO_ROWS
#define TWO_ROWS false
#endif
#ifndef ONE_STEP
#define ONE_STEP false
#endif
#ifndef ONE_INSTANCE
#define ONE_INSTANCE false
#endif

#define may(kind) (((KINDS) & kind) && faults < FAULTS)
#define other(t)  (1 - (t))

/* ---- The properties, and what they and the bounds need ---- */

/* Each is a variable only so that the verifier names the one that fails. */
hidden byte onlyIfCommitted, atMostOnce, inCommitOrder, noDeadlock, appliedOrParked;
#define demand(property, condition) property = (condition); assert(property)

byte faults;
bool sqlEnded[2], committed[2];
bool follows[2];     /* it began after the other's COMMIT, as one does that waits for its row */
bool applied[2];     /* in this life of Redis */
bool forgotten[2];   /* applied before Redis was emptied */
bool straddles[2];   /* prepared before Redis was emptied, and still undecided */

/* ---- The database. Others see no record that is INSERTED or COMMITTING. ---- */

mtype = { ABSENT, INSERTED, COMMITTING, DECIDED, FINISHED, PARKED };
mtype record[2] = ABSENT;
mtype replica[2] = ABSENT;
byte position[2];

#define isOpen(t) (record[t] == INSERTED || record[t] == COMMITTING)
#define found(t)  ((with(PRIMARY_FIND) -> record[t] : replica[t]) == DECIDED)
#define listed(t) ((with(PRIMARY_LIST) -> record[t] : replica[t]) == DECIDED)
#define hasPredecessor(t) (listed(other(t)) && position[other(t)] < position[t])

inline endSql(t, outcome) {
	record[t] = outcome; committed[t] = (outcome == DECIDED);
	sqlEnded[t] = true; straddles[t] = false
}

/* ---- Redis ---- */

/* The owners are the threads 0 and 1. A set of threads is a bit mask. */
#define RECOVERY 2
#define ME       (1 << me)
#define NETWORK  8

bit life;            /* the identity */
byte clock;          /* it does not go back when Redis is emptied */
byte place[2];       /* 0 if there is no lease */
bool locked[2];      /* a prepare has granted the locks, which an arm does not */
bool original[2];    /* the token is not past the position: the owner's own prepare has made it */
byte token[2];       /* the set of those who know it, so that no value repeats */
byte seenLapsed[2];  /* who has seen the lease lapsed since it was last extended */
bool marker[2];
bool mark[2];        /* overtaken */

#define lockedOut(t) (OVERWRITE && with(LOCK) && locked[other(t)])
#define inLine(t)    (!OVERWRITE && place[t] != 0)
#define behind(t)    (with(LINE) && inLine(other(t)) && place[other(t)] < place[t])
#define isLost(t)    (!marker[t] && !(with(TOKEN_TIME) -> original[t] : locked[t]))

inline vacate(t) {
	place[t] = 0; locked[t] = false; original[t] = false; token[t] = 0
}

inline release(t) {
	vacate(t); seenLapsed[t] = 0; mark[t] = false
}

/* prepare.lua, once nobody is in the way. A repeat keeps the place. */
inline prepareScript(t) {
	if
	:: place[t] == 0 -> clock++; place[t] = clock
	:: else
	fi;
	locked[t] = true; seenLapsed[t] = 0
}

/* arm.lua. The caller reads its answer from the marker and the mark. */
inline armScript(t, who) {
	if
	:: marker[t] -> release(t)
	:: !marker[t] && mark[t]
	:: else ->
		place[t] = (with(MOVING_BACK) || place[t] == 0 -> position[t] : place[t]);
		token[t] = token[t] | who; seenLapsed[t] = 0
	fi
}

inline write(t) {
	demand(onlyIfCommitted, committed[t]);
	demand(atMostOnce, !applied[t]);
	demand(inCommitOrder, !(follows[other(t)] && applied[other(t)]) || record[t] == PARKED
		|| with(PROMPT_REPEAT) && OVERWRITE && forgotten[t] && record[t] != DECIDED);
	applied[t] = true
}

/* apply.lua, once it has found no marker, the right token and nobody ahead. */
inline applyScript(t) {
	write(t); marker[t] = with(MARKER); release(t)
}

/* ---- The instances ---- */

mtype = { BEGIN, PREPARE, IDENTIFY, INSERT, CONFIRM, COMMIT, SETTLE, UNLOCK, COMMIT_AT_ONCE,
          CATCH_UP, FIND_LOST, APPLY, ARM, REREAD, LIST, RELEASE, LOOK, DROP, OVERTAKE, IDLE };
mtype at[3] = BEGIN;    /* each thread's next step */
bool mayHaveLapsed[2];  /* more than half a lease has passed since the prepare */
bool toFinish[2], toPark[2];
bool applyUnderWay[2];  /* the network holds a copy */

/* The Epoch of each instance after the emptying. Before that, nothing is lost. */
byte boundary[2];  /* 0 until the instance has met the new identity */
bool caughtUp[2];
bool usesEpoch[2] = true;  /* the owner may yet come to Delivery.catchUp in that epoch */

#define instance(t)      (ONE_INSTANCE -> 1 : t)
#define beganAfter(i, t) (position[t] < boundary[i])
#define isMissed(i, t)   (record[t] == DECIDED && beganAfter(i, t) && isLost(t))
#define isSettled        (!with(SETTLING) || !straddles[0] && !straddles[1])

inline meetIdentity(i, now) {
	boundary[i] = (boundary[i] == 0 -> now : boundary[i])
}

/* An epoch that nobody will look at again is reset, which only saves states. */
inline dropEpoch(t) {
	usesEpoch[t] = false;
	if
	:: ONE_INSTANCE && usesEpoch[other(t)]
	:: else -> boundary[instance(t)] = 0; caughtUp[instance(t)] = false
	fi
}

/* The inlines from here on work on the variables of a Thread. */
#define step at[me]

inline identify() {
	if
	:: life == 1 && with(CATCHING_UP) ->
		if
		:: with(BOUNDARY) -> meetIdentity(instance(me), clock + 1)
		:: else -> meetIdentity(instance(me), position[me])
		fi
	:: else -> dropEpoch(me)
	fi;
	step = INSERT
}

inline deliverOtherFirst() {
	t = other(t); caller = APPLY; step = ARM
}

inline stop() {
	token[0] = token[0] & ~ME; seenLapsed[0] = seenLapsed[0] & ~ME;
	token[1] = token[1] & ~ME; seenLapsed[1] = seenLapsed[1] & ~ME;
	if :: me != RECOVERY -> dropEpoch(me) :: else fi;
	t = 0; caller = 0; listedIn = 0; mustList = false; overtaken = false;
	step = IDLE
}

/* Ends a detour, or else the thread's work. */
inline leave() {
	if
	:: caller != 0 ->
		seenLapsed[t] = seenLapsed[t] & ~ME; overtaken = false;
		step = caller; caller = 0; t = other(t)
	:: else -> stop()
	fi
}

inline finish() {
	toFinish[t] = (record[t] == DECIDED); leave()
}

inline afterCommit() {
	step = (!committed[me] -> UNLOCK : (usesEpoch[me] -> CATCH_UP : APPLY))
}

inline seeLapsed(orphan, then) {
	t = orphan; caller = then; step = (with(ORPHAN) -> LOOK : DROP);
	seenLapsed[t] = seenLapsed[t] | ME;
	mayHaveLapsed[t] = (at[t] == IDENTIFY || at[t] == INSERT || at[t] == CONFIRM)
}

inline reread() {
	/* A detour leads to an older record, so deliveries never wait for each other in a circle. */
	demand(noDeadlock, caller == 0 || !hasPredecessor(t));
	if
	:: with(REREADING) && !found(t) -> step = RELEASE
	:: else ->
		if
		:: overtaken -> toPark[t] = true; leave()
		:: else -> step = (mustList && caller == 0 -> LIST : APPLY)
		fi
	fi
}

#define isArmed       (!marker[t] && (token[t] & ME))
#define isHeldUp      (lockedOut(me) || with(ONE_STEP_LINE) && inLine(other(me)))
#define stillLapsed   ((with(EXPIRY_CHECK) -> seenLapsed[t] & ME : place[t]) != 0)
#define isOverdue(t)  (record[t] == DECIDED && !toPark[t] && !(toFinish[t] && applied[t]))

proctype Thread(byte me) {
	bit t;            /* the transaction at hand */
	mtype caller;     /* the step to go on with after a detour to the other one */
	byte listedIn;    /* 1 + the life in which it has last armed its record and listed */
	bool mustList, overtaken;
end:
	do
	/* TwoPhaseCommit: prepare and decide. */
	:: d_step { step == BEGIN && (me == 0 || TWO_ROWS || sqlEnded[0]) ->
			t = me; follows[me] = committed[other(me)];
			step = (ONE_STEP && me == 1 -> COMMIT_AT_ONCE : PREPARE) }
	:: d_step { step == PREPARE && lockedOut(me) -> seeLapsed(other(t), step) }
	:: d_step { step == PREPARE && !lockedOut(me) ->
			prepareScript(me); original[me] = true; token[me] = ME; position[me] = place[me];
			if :: life == 0 && may(EMPTY) -> step = IDENTIFY :: else -> identify() fi }
	:: d_step { step == IDENTIFY -> identify() }
	:: d_step { step == INSERT -> record[me] = INSERTED; step = CONFIRM }
	:: d_step { step == CONFIRM ->
			if
			:: !mayHaveLapsed[me] || !with(CONFIRMING) -> step = COMMIT
			:: else ->
				if
				:: token[me] & ME -> seenLapsed[me] = 0; step = COMMIT
				:: else -> endSql(me, ABSENT); afterCommit()
				fi
			fi;
			mayHaveLapsed[me] = false }
	:: d_step { step == COMMIT -> endSql(me, DECIDED); afterCommit() }
	:: d_step { step == COMMIT -> endSql(me, ABSENT); afterCommit() }
	:: d_step { step == COMMIT && may(LOST_REPLY) -> faults++; record[me] = COMMITTING; step = SETTLE }
	:: d_step { step == SETTLE && !(with(COMMIT_PROBE) && isOpen(me)) -> afterCommit() }
	:: d_step { step == UNLOCK -> release(me); stop() }

	/* SlotCommit. Its own place in the line matters only to a third transaction. */
	:: d_step { step == COMMIT_AT_ONCE && isHeldUp -> seeLapsed(other(t), step) }
	:: d_step { step == COMMIT_AT_ONCE && !isHeldUp ->
			committed[me] = true; sqlEnded[me] = true; write(me); stop() }

	/* Delivery.catchUp. */
	:: d_step { step == CATCH_UP ->
			if
			:: caughtUp[instance(me)] -> printf("reached: caught-up\n"); step = APPLY
			:: else -> step = (hasPredecessor(me) && beganAfter(instance(me), other(me)) -> FIND_LOST : APPLY)
			fi;
			dropEpoch(me) }
	:: d_step { step == FIND_LOST -> if :: isLost(other(me)) -> deliverOtherFirst() :: else -> step = APPLY fi }

	/* Recovery takes over any record, also one whose owner is still at work. */
	:: d_step { me == RECOVERY && step == IDLE && isOverdue(0) -> t = 0; step = ARM }
	:: d_step { me == RECOVERY && step == IDLE && isOverdue(1) -> t = 1; step = ARM }

	/* SlotApply, and Delivery.deliverPredecessors. */
	:: d_step { step == APPLY && marker[t] -> finish() }
	:: d_step { step == APPLY && !marker[t] && !(token[t] & ME) -> step = ARM }
	:: d_step { step == APPLY && isArmed && !behind(t) -> applyScript(t); finish() }
	:: d_step { step == APPLY && isArmed && behind(t) && caller == 0 -> seeLapsed(other(t), step) }
	:: d_step { step == ARM ->
			armScript(t, ME); overtaken = mark[t];
			if
			:: caller == 0 && (listedIn == 0 || with(RELISTING) && listedIn != 1 + life) ->
				listedIn = 1 + life; mustList = with(LISTING)
			:: else
			fi;
			if :: marker[t] -> finish() :: else -> step = REREAD fi }
	:: d_step { step == REREAD -> reread() }
	:: d_step { step == RELEASE -> release(t); finish() }
	:: d_step { step == LIST ->
			mustList = false;
			if :: hasPredecessor(t) -> deliverOtherFirst() :: else -> step = APPLY fi }

	/* Orphans, and orphan.lua. The probe waits while the record is open. */
	:: d_step { step == LOOK && record[t] == DECIDED -> seenLapsed[t] = seenLapsed[t] & ~ME; step = ARM }
	:: d_step { step == LOOK && record[t] != DECIDED && !(with(ORPHAN_PROBE) && isOpen(t)) -> step = DROP }
	:: d_step { step == LOOK && may(NO_TABLE) -> faults++; step = OVERTAKE }
	:: d_step { step == DROP -> if :: stillLapsed -> release(t) :: else fi; leave() }
	:: d_step { step == OVERTAKE -> if :: stillLapsed -> vacate(t); mark[t] = with(MARK) :: else fi; leave() }

	/* Faults. After a crash, another instance's recovery goes on. */
	:: d_step { step == APPLY && isArmed && may(LATE_APPLY) ->
			faults++; token[t] = token[t] | NETWORK; applyUnderWay[t] = true }
	:: d_step { me == RECOVERY && step == IDLE && place[0] != 0 && may(BYSTANDER) -> faults++; seeLapsed(0, 0) }
	:: d_step { step != BEGIN && step != IDLE && may(CRASH) ->
			faults++;
			if
			:: me != RECOVERY && !sqlEnded[me] && record[me] != COMMITTING ->
				endSql(me, ABSENT); mayHaveLapsed[me] = false
			:: else
			fi;
			stop() }
	od
}

/* What happens to a transaction apart from the threads above. */
proctype Background(bit t) {
end:
	do
	/* RecordCleaner. */
	:: d_step { toFinish[t] && with(FINISHING) ->
			toFinish[t] = false; record[t] = (record[t] == DECIDED -> FINISHED : record[t]) }
	:: d_step { toFinish[t] && !with(FINISHING) && marker[t] -> marker[t] = false }
	:: d_step { toFinish[t] && !with(FINISHING) && !marker[t] -> toFinish[t] = false; record[t] = ABSENT }
	:: d_step { record[t] == FINISHED && marker[t] -> marker[t] = false }
	:: d_step { record[t] == FINISHED && !marker[t] -> record[t] = ABSENT }

	/* Parking. */
	:: d_step { toPark[t] -> toPark[t] = false; record[t] = (record[t] == DECIDED -> PARKED : record[t]) }
	:: d_step { record[t] == PARKED && mark[t] -> release(t) }

	/* A crash loses what an instance has queued for either. */
	:: d_step { (toFinish[t] || toPark[t]) && may(CRASH) -> faults++; toFinish[t] = false; toPark[t] = false }

	/* The database. */
	:: d_step { record[t] == COMMITTING -> endSql(t, DECIDED) }
	:: d_step { record[t] == COMMITTING -> endSql(t, ABSENT) }
	:: d_step { !(with(PRIMARY_FIND) && with(PRIMARY_LIST)) && !isOpen(t) && replica[t] != record[t] ->
			replica[t] = record[t] }

	/* The network. Nobody hears the reply to a late copy. */
	:: d_step { applyUnderWay[t] ->
			if
			:: !marker[t] && ((token[t] & NETWORK) || !with(TOKEN)) && !behind(t) -> applyScript(t)
			:: else
			fi;
			applyUnderWay[t] = false; token[t] = token[t] & ~NETWORK }
	:: d_step { may(LATE_ARM) && position[t] != 0 && committed[t] -> faults++; armScript(t, 0) }
	:: d_step { may(LATE_PREPARE) && position[t] != 0 && !lockedOut(t) && !mark[t] -> faults++; prepareScript(t) }
	od
}

inline forget(t) {
	release(t); marker[t] = false;
	forgotten[t] = applied[t]; applied[t] = false; straddles[t] = (position[t] != 0 && !sqlEnded[t])
}

/* A marker can stay if a record is applied again to an emptied Redis while it is being removed. */
#define isSeenThrough(t) (record[t] == PARKED \
	|| record[t] == ABSENT && (forgotten[t] || committed[t] == applied[t] && !marker[t]))

init {
	atomic {
		at[RECOVERY] = IDLE;
		run Thread(0); run Thread(1); run Thread(RECOVERY); run Background(0); run Background(1)
	};
	do
	:: d_step { life == 0 && may(EMPTY) -> faults++; life = 1; forget(0); forget(1) }

	/* Transactions on other keys, in the instance of 1, begin its epoch and find it caught up. */
	:: d_step { life == 1 && usesEpoch[1] && boundary[1] == 0 -> meetIdentity(1, clock + 1) }
	:: d_step { boundary[1] != 0 && !caughtUp[1] && isSettled && !isMissed(1, 0) && !isMissed(1, 1) ->
			caughtUp[1] = true }

	:: timeout -> break
	od;
	atomic {
		demand(noDeadlock, at[0] == IDLE && at[1] == IDLE && at[RECOVERY] == IDLE);
		demand(appliedOrParked, isSeenThrough(0) && isSeenThrough(1));

		/* The states that `check` looks for, so that no property holds for lack of runs. */
		if :: applied[0] && applied[1] && follows[1] && faults == FAULTS -> printf("reached: applied\n") :: else fi;
		if :: !committed[0] && applied[1] -> printf("reached: rolled-back\n") :: else fi;
		if :: record[0] == PARKED && applied[1] -> printf("reached: parked\n") :: else fi;
		if :: forgotten[0] && applied[0] && applied[1] -> printf("reached: repeated\n") :: else fi
	}
}

// The functions of libpq that the daemon uses.

#pragma once

#include <libpq-fe.h>

#include "daemon/libraries/deferred.h"

namespace mog {

MOG_DEFER(kLibpq, PQcancel);
MOG_DEFER(kLibpq, PQclear);
MOG_DEFER(kLibpq, PQcmdStatus);
MOG_DEFER(kLibpq, PQcmdTuples);
MOG_DEFER(kLibpq, PQconnectPoll);
MOG_DEFER(kLibpq, PQconnectStartParams);
MOG_DEFER(kLibpq, PQconsumeInput);
MOG_DEFER(kLibpq, PQerrorMessage);
MOG_DEFER(kLibpq, PQfinish);
MOG_DEFER(kLibpq, PQflush);
MOG_DEFER(kLibpq, PQfname);
MOG_DEFER(kLibpq, PQfreeCancel);
MOG_DEFER(kLibpq, PQfreemem);
MOG_DEFER(kLibpq, PQftable);
MOG_DEFER(kLibpq, PQftype);
MOG_DEFER(kLibpq, PQgetCancel);
MOG_DEFER(kLibpq, PQgetResult);
MOG_DEFER(kLibpq, PQgetisnull);
MOG_DEFER(kLibpq, PQgetlength);
MOG_DEFER(kLibpq, PQgetvalue);
MOG_DEFER(kLibpq, PQisBusy);
MOG_DEFER(kLibpq, PQnfields);
MOG_DEFER(kLibpq, PQnotifies);
MOG_DEFER(kLibpq, PQnparams);
MOG_DEFER(kLibpq, PQntuples);
MOG_DEFER(kLibpq, PQparamtype);
MOG_DEFER(kLibpq, PQresultErrorField);
MOG_DEFER(kLibpq, PQresultErrorMessage);
MOG_DEFER(kLibpq, PQresultStatus);
MOG_DEFER(kLibpq, PQsendDescribePrepared);
MOG_DEFER(kLibpq, PQsendPrepare);
MOG_DEFER(kLibpq, PQsendQuery);
MOG_DEFER(kLibpq, PQsendQueryParams);
MOG_DEFER(kLibpq, PQsendQueryPrepared);
MOG_DEFER(kLibpq, PQsetNoticeProcessor);
MOG_DEFER(kLibpq, PQsetSingleRowMode);
MOG_DEFER(kLibpq, PQsetnonblocking);
MOG_DEFER(kLibpq, PQsocket);
MOG_DEFER(kLibpq, PQstatus);
MOG_DEFER(kLibpq, PQtransactionStatus);
MOG_DEFER(kLibpq, PQunescapeBytea);

}  // namespace mog

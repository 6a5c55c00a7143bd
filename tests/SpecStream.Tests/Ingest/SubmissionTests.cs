using SpecStream.Ingest;
using SpecStream.Protocol;

namespace SpecStream.Tests.Ingest;

public sealed class SubmissionTests
{
    [Fact]
    public async Task A_series_is_not_accepted_while_one_member_must_be_sent_again()
    {
        Receipt[] receipts =
        [
            new() { Id = "run-1", Accepted = true, Warning = "this id was already used" },
            Receipt.Rejected("run-2", "sample 3 is NaN"),
            Receipt.Rejected("run-3", "the disk is full", retry: true),
        ];

        var joined = await Submission
            .Join("run", [.. receipts.Select(receipt => new Submission(Task.FromResult(receipt), ReplyKind.Receipt, null!))])
            .Receipt;

        Assert.Equal(("run", false, true, "the disk is full"), (joined.Id, joined.Accepted, joined.Retry, joined.Error));
        Assert.Equal(["run-1"], joined.Ids!);
    }
}

using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using SpecStream.Protocol;
using SpecStream.Protocol.Sending;
using SpecStream.Storage;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.EndToEnd;

/// <summary>Instruments that keep sending, and write down each id that was accepted. An id is also its line's height.</summary>
internal sealed class Ledger : IDisposable
{
    private readonly ConcurrentDictionary<(string Instrument, string Id), bool> _accepted = new();
    private readonly CancellationTokenSource _givingUp = new();
    private readonly Task[] _senders;
    private volatile bool _isStopping;

    public Ledger(params string[] addresses) =>
        _senders = [.. addresses.Select((address, index) => Task.Run(() => SendAsync(address, $"ledger-{index}")))];

    public EventLog<Receipt> Receipts { get; } = new();

    public static List<JsonNode> Stored(DaemonProcess daemon)
    {
        using var database = Database.OpenToRead(daemon.Folder["data"]);
        return database.Read(sql =>
            sql.Rows("SELECT result_json FROM results ORDER BY row", row => JsonNode.Parse(row.GetString(0))!));
    }

    public static (string Instrument, string Id) KeyOf(JsonNode result) => (result.Text("instrument"), result.Text("id"));

    public Task MoreAsync(int count) => Receipts.TakeAsync(Receipts.Items.Count + count, _ => true);

    /// <summary>Lets each sender get its last receipt, and returns all that was accepted.</summary>
    public async Task<HashSet<(string Instrument, string Id)>> CloseAsync()
    {
        _isStopping = true;
        await Task.WhenAll(_senders).WaitAsync(Cli.Patience);
        return [.. _accepted.Keys];
    }

    public void Dispose() => _givingUp.Cancel();

    private async Task SendAsync(string address, string instrument)
    {
        using var sender = new AcquisitionSender(address, new SenderOptions { ReceiptTimeout = TimeSpan.FromSeconds(1) });
        for (var number = 1; !_isStopping; number++)
        {
            var header = new AcquisitionHeader { Kind = AcquisitionKind.Spectrum, Instrument = instrument, Id = $"{number}" };
            var receipt = await sender.SendAsync(Acquisition.FromReal(header, Wire.OneLine(height: number)), _givingUp.Token);
            Assert.True(receipt.Accepted, receipt.Error);
            _accepted[(instrument, receipt.Id!)] = true;
            Receipts.Add(receipt);
        }
    }
}

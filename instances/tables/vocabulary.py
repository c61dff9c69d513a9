"""The words of headings, by what each says about its column. Accents are left off."""

from functools import lru_cache

from coldroute.instances.tables import units

_WORDS = {
    "start": "from start starts begin earliest early after later ready notbefore von ab"
    " beginn fruhestens debut apres desde inicio vanaf dalle first 开始 最早",
    "end": "to by until till til end ends latest late before earlier due deadline cutoff"
    " notafter bis ende spatestens fin avant jusqua hasta ate fim tot alle entro cut 结束 最晚"
    " 截止",
    "opening": "open opens opening offnung offnet geoffnet ouverture ouvert apertura"
    " abre abertura 营业 开门",
    "closing": "close closes closing schliesst fermeture cierre cierra chiusura sluiting 关门",
    "time": "time hour window slot tw when zeit uhrzeit fenster heure horaire creneau"
    " fenetre plage temps hora horario tiempo tempo ventana franja janela orario fascia"
    " tijd venster availability receiving 时间 窗 时段",
    "acceptable": "acceptable accept tolerated 可接受",
    "service": "service servicing unload unloading offload offloading loading dwell"
    " duration handling stay visit tip tipping entlade entladen entladung ablade stand"
    " dauer dechargement duree descarga servicio servico duracion scarico sosta los lossen"
    " svc serv turnaround 服务 卸货 时长",
    "quantity": "demand quantity qty qte weight wt load payload volume vol cube menge"
    " bedarf gewicht anzahl nb quantite poids demande cantidad demanda peso quantita"
    " quantidade aantal hoeveelheid 需求 数量 重量 量",
    "order": "order ordered delivery deliveries deliver delivered drop amount total"
    " count size liefer lieferung anlieferung bestell bestellung livraison livrer commande"
    " entrega pedido consegna ordine levering lever consignment shipment requirement 配送 送货"
    " 订单 订货",
    "place": "node customer cust shop store client site stop drop outlet location"
    " business company branch destination recipient consignee premises venue place kunde"
    " filiale firma magasin cliente tienda loja negozio klant winkel 客户 门店",
    "id": "id no nr num number code ref reference account acct nummer numero codigo n 编号",
    "name": "name nom nombre nome naam 名称",
    "address": "address addr adress street city town postcode postal zip adresse"
    " anschrift strasse plz ort rue ville cp direccion calle ciudad endereco morada"
    " indirizzo adres plaats 地址",
    "phone": "phone telephone tel mobile cell telefon telefono telefone telefoon handy"
    " whatsapp ph 电话 手机",
    "notes": "note comment remark instruction description info information access"
    " restriction bemerkung hinweis notiz remarque commentaire consigne observaciones"
    " observacoes nota opmerking memo 备注",
    "contact": "contact manager ansprechpartner 联系人 联系",
    "mail": "email mail",
    "lat": "lat latitude lattitude breite breitengrad latitud latitudine breedtegraad 纬度",
    "lon": "lon lng long longitude longtitude lange langengrad longitud longitudine"
    " lengtegraad 经度",
    "money": "price cost value revenue sales margin vat eur gbp usd invoice balance"
    " credit discount fee charge preis umsatz prix montant precio importe 金额 价格",
    "other": "priority prio route round tour zone area region district territory"
    " sequence seq position index row line unnamed rank rating score floor level group"
    " class category tier status active driver rep vehicle truck temp temperature year"
    " week frequency sku product item batch po created updated modified km distance"
    " altitude elevation van fax dept department trip run age terms shelf height width"
    " country state county",
    "date": "date day datum tag jour fecha dia data 日期",
    "unsure": "return returned empty empties pickup pick collect collection stock last"
    " previous yesterday average avg max maximum min minimum limit capacity lunch break"
    " closed travel drive driving wait waiting lead eta actual planned per each leergut"
    " retour",
    "weekday": "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday"
    " thursday friday saturday sunday",
    "filler": "of the at on in for is a not must be than today todays daily required"
    " requested preferred wanted needed estimated est expected gross net arrive arrival"
    " goods off spent gps geo de du d l la di da del allowed accepts available there"
    " length",
    "entrance": "door gate dock bay",
}
_ROLES: dict[str, set[str]] = {}
for _role, _words in _WORDS.items():
    for _word in _words.split():
        _ROLES.setdefault(_word, set()).add(_role)


@lru_cache(maxsize=4096)
def roles_of(word: str) -> frozenset[str]:
    """What a word says, or each part of a compound like "Entladezeit". Empty if it is unknown."""
    if units.is_quantity(word) and (len(word) > 1 or not word.isascii()):
        return frozenset({"quantity"})
    for stem in (word, word.removesuffix("s"), word.removesuffix("n"), word.removesuffix("en")):
        if stem in _ROLES and (stem == word or len(stem) > 2):
            return frozenset(_ROLES[stem])
    for cut in range(min(len(word) - 1, 14), 3 if word.isascii() else 0, -1):
        head, tail = word[:cut], word[cut:]
        fits = len(tail) > 2 or not tail.isascii() or tail in ("id", "no", "nr", "to", "by")
        if fits and roles_of(head) and roles_of(tail):
            return roles_of(head) | roles_of(tail)
    return frozenset()
